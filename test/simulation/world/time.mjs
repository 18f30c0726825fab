const epoch = Date.UTC(2030, 0, 1);

/** Far more than any run needs. */
const maxTasks = 100_000;

/** Whatever owns tasks. Those of a dead process never run, and those of a frozen one run when it thaws. */
export class Process {
  dead = false;
  frozenUntil = 0;
}

/** Virtual time: runs one task at a time, each with all the promise callbacks that follow from it. */
export class Time {
  now = epoch;
  /** The network, the stores and the clients, which neither die nor freeze. */
  outside = new Process();
  /** The owner of the running task. Processes share no promises, so it owns all the code that runs just now. */
  current = this.outside;
  /** The earliest is last. */
  #tasks = [];
  #ran = 0;

  get elapsed() {
    return this.now - epoch;
  }

  /** Gives the task, whose `cancelled` may be set. Tasks for one moment run in the order of their making. */
  after(milliseconds, run, owner = this.outside) {
    return this.#insert({ at: this.now + milliseconds, run, owner, cancelled: false });
  }

  sleep(milliseconds, owner = this.outside) {
    return new Promise((resolve) => this.after(milliseconds, resolve, owner));
  }

  /** Runs tasks until the promise of `main` settles, and gives its outcome. */
  run(main) {
    return new Promise((resolve, reject) => {
      let running = true;
      const step = () => {
        if (!running) return;
        try {
          this.#runNext();
          proceed();
        } catch (error) {
          reject(error);
        }
      };
      // A tick that a microtask asks for comes once no microtask is left.
      const tick = () => process.nextTick(step);
      const proceed = () => Promise.resolve().then(tick);
      main()
        .then(resolve, reject)
        .finally(() => {
          running = false;
        });
      proceed();
    });
  }

  #runNext() {
    const task = this.#tasks.pop();
    if (!task) throw new Error('every process waits, and no task is left');
    const { at, owner } = task;
    if (task.cancelled || owner.dead) return;
    if (++this.#ran > maxTasks) throw new Error(`the run has not ended after ${maxTasks} tasks`);
    this.now = at;
    if (owner.frozenUntil > at) this.#insert(Object.assign(task, { at: owner.frozenUntil }));
    else {
      this.current = owner;
      task.run();
    }
  }

  #insert(task) {
    const tasks = this.#tasks;
    let place = tasks.length;
    for (; place > 0 && tasks[place - 1].at <= task.at; place--) tasks[place] = tasks[place - 1];
    tasks[place] = task;
    return task;
  }
}
