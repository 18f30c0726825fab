import { type Bus, type Host, messageOf, type OpenPartition, pause, Refusal } from '#runtime';

const reopenAfterMs = 500;

/** Keeps the one partition open, and opens it again after a failure such as a full disk. It is also the bus to it. */
export class Owner implements Bus {
  hindrance: string | undefined = 'the journal is being recovered';
  private partition: OpenPartition | undefined;
  private watching: Promise<void> | undefined;
  private readonly stopping = new AbortController();

  async start(host: Host): Promise<void> {
    await this.open(host);
    this.watching = this.watch(host);
  }

  async stop(graceMs: number): Promise<void> {
    this.stopping.abort();
    await this.partition?.close(graceMs);
    await this.watching;
  }

  readonly send: Bus['send'] = async (envelopes) => {
    const partition = this.opened();
    await Promise.all(envelopes.map((envelope) => partition.submit(envelope)));
  };

  readonly ask: Bus['ask'] = async (envelope) => this.opened().submit(envelope);

  private opened(): OpenPartition {
    if (!this.partition) throw new Refusal('unavailable', this.hindrance ?? 'the engine is closed');
    return this.partition;
  }

  private async open(host: Host): Promise<void> {
    this.partition = await host.open(0, this.stopping.signal);
    this.hindrance = undefined;
  }

  private async watch(host: Host): Promise<void> {
    const { signal } = this.stopping;
    let failure: unknown = await this.partition?.closed;
    while (!signal.aborted) {
      this.partition = undefined;
      this.hindrance = `the journal cannot be written: ${messageOf(failure)}`;
      await pause(reopenAfterMs, signal);
      failure = await this.open(host).then(
        () => this.partition?.closed,
        (error) => error,
      );
    }
  }
}
