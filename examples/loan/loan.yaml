# A loan is reviewed by an underwriter, who may delegate the review. After two days it goes to the head of credit.
# The funds are reserved first, and a rejection compensates for that.
id: loan
name: Loan approval
version: "1.0"
specVersion: "0.8"
start: Reserve funds

events:
  - { name: Reserved, type: loan.funds.reserved, source: /loans, kind: produced }
  - { name: Released, type: loan.funds.released, source: /loans, kind: produced }
  - { name: Paid, type: loan.paid, source: /loans, kind: produced }
  - { name: Overdue, type: loan.review.overdue, source: /loans, kind: produced }

forms:
  rejection:
    type: object
    properties:
      comment: { type: string, minLength: 10, title: Reason }
    required: [comment]

states:
  - name: Reserve funds
    type: inject
    data: { funds: reserved }
    compensatedBy: Release funds
    transition:
      nextState: Review
      produceEvents:
        - { eventRef: Reserved, data: "${ .loan }" }

  - name: Review
    type: usertask
    taskKey: reviewLoan
    description: Review the loan ${ .loan.id } of ${ .loan.applicant }
    details: ${ .loan }
    formKey: review # forms/review.json
    candidateGroups: [underwriters]
    watcher: auditor
    dueDate: P2D
    escalateTo: head-of-credit
    taskActions:
      - { code: SaveDraft, name: Save a draft }
    taskListeners:
      - taskEvent: timeout
        actions:
          - publish:
              event: Overdue
              data: "${ {loan: .loan.id, assignee: $userTask.assignee} }"
    eventDataFilter:
      data: "${ .data + {decision, by: .completedBy} }"
      toStateData: .review
    taskOutcomes:
      - { code: Approve, name: Approve, outcomeDecision: APPROVED, transition: Pay out }
      - code: Reject
        name: Reject
        outcomeDecision: REJECTED
        formKey: rejection
        transition: { nextState: Tell the applicant, compensate: true }

  - name: Pay out
    type: inject
    data: { funds: paid }
    transition:
      nextState: Tell the applicant
      produceEvents:
        - { eventRef: Paid, data: "${ .loan + {rate: .review.rate} }" }

  - name: Tell the applicant
    type: userproxyagent
    agentRole: relay
    user: ${ .loan.applicant }
    relayMessage:
      text: Your loan ${ .loan.id } was ${ .review.decision | ascii_downcase }.
    end: true

  - name: Release funds
    type: operation
    usedForCompensation: true
    actions:
      - publish: { event: Released, data: "${ .loan }" }
    stateDataFilter:
      output: '${ .funds = "released" }'
