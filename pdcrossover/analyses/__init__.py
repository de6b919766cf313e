"""From a trial to tidy tables, one module per question."""
