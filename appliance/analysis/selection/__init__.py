"""The one way to choose: learn a decoder, choose among options, and replay a choice."""
