"""The fault drill: breaks a real `sambro serve` at work, and judges what subscribers received."""
