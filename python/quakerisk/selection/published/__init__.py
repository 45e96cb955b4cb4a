"""The methods of 2022 and 2024, as they were published."""
