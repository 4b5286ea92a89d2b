"""From a finding to one HTML file."""
