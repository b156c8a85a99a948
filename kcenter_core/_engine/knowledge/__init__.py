"""What a solve knows so far: its incumbent, its bound, and what each strategy has done."""
