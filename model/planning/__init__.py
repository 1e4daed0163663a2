"""Choosing the plan: the retailer's model, and one module for each way to write its bill."""
