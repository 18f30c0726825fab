document: { dsl: 1.0.3, namespace: office, name: expense, version: 1.0.0, title: Approve an expense }
input:
  schema:
    document:
      type: object
      required: [purpose, amount]
      properties:
        purpose: { type: string, title: Purpose }
        amount: { type: number, title: Amount, minimum: 1, description: In euros }
        urgent: { type: boolean, title: Urgent }
        receipts: { type: array, title: Receipts, items: { type: string } }
do:
  - review:
      call: userTask
      with:
        description: ${ .purpose }
        details: ${ . }
        candidateGroups: [managers]
        form:
          type: object
          required: [account]
          properties:
            account: { type: string, title: Account, enum: [travel, tools] }
            comment: { type: string, title: Comment }
        actions:
          - { code: remind, name: Remind }
        outcomes:
          - { code: approve, name: Approve, then: pay }
          - { code: reject, name: Reject, then: end }
  - pay:
      set:
        paid: ${ .data.account }
        by: ${ .completedBy }
