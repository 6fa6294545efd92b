"""Generated games in which a scare and a subsidy meet each behaviour, and their independent checker."""
