"""From the result of a job to what the user sees: reports, their writers, and pictures."""
