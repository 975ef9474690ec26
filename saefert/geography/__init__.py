"""Areas, their neighbours, and where a survey's clusters lie."""
