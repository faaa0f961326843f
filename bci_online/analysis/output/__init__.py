"""What the analyses show: tables, charts, formatted numbers and progress bars."""
