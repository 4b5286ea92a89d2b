"""Simulated patients, and the bench that wires them to emulated devices."""
