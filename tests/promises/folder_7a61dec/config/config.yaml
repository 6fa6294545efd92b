studies:
  notice:
    model: mandate
    grid:
      delay: [0, 2 years]
  comeback:
    model: comeback.py
    grid:
      price: [0.3, 2]
