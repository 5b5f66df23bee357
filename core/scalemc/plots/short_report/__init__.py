"""The two-page report on a small chance, which needs neither HoloViews nor Matplotlib."""
