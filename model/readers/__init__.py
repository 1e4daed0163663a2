"""Readers for the files that users bring: MATPOWER cases, time series and event histories."""
