"""What every layer needs: errors, array types, checked columns, numbers in and out, packaged tables."""
