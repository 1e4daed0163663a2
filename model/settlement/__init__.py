"""Checking a plan and counting what it earns."""
