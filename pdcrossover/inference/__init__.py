"""From estimates to tests, intervals and verdicts. The leading axis counts analyses."""
