"""Tables, figures and pages, written from measurements."""
