document: { dsl: 1.0.3, namespace: office, name: interview, version: 1.0.0 }
do:
  - ask:
      call: userAgent
      with:
        agentName: Front desk
        agentRole: facilitator
        user: mia
        collectDataSchema:
          type: object
          required: [town, nights]
          properties:
            town: { type: string }
            nights: { type: integer }
