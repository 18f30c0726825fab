# For `millrace run --mock`: what the stock service would answer.
getStock:
  output:
    sku: millstone
    available: 5
