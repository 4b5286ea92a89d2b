"""The two tests of a screen, and the shares of their error rate."""
