"""MATPOWER case files, which are MATLAB programs: parsed, never run."""
