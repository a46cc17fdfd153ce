"""What happens as n grows."""
