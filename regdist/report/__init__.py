"""The page that holds a study's figures and tables, and what those figures share."""
