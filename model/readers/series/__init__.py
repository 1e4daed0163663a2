"""Time series of load, wind and price: a table, then its time stamps, then hourly days."""
