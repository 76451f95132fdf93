"""What a job is: its keys, its inputs, its kinds and the plan that a study makes of it."""
