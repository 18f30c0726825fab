openapi: 3.0.3
info:
  title: Supplier
  version: "1.0"
paths:
  /suppliers/{supplier-id}/orders:
    post:
      operationId: sendOrder
      parameters:
        - name: supplier-id
          in: path
          required: true
          schema: { type: string }
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                content: { type: string }
      responses:
        "200":
          description: The supplier has taken the order
