"""What loadbid computes."""
