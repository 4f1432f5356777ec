"""Tables to pictures. Nothing here simulates."""
