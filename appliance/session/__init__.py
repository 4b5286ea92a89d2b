"""What every task works with: the box, its voice, the store and one patient."""
