"""What the commands share: reading `arguments`, and printing `output` as tables or JSON."""
