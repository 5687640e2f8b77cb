"""What a run leaves behind: the results folder, clips, pictures, alerts and the report."""
