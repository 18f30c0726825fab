import { coalesced } from '../patience.ts';
import { type Fate, keptFates, type Views } from '../ports/views.ts';

const flushAfterMs = 250;

/** An event that wakes a whole crowd must not push all others off the list. */
const perEvent = 10;

/** Takes what became of events to the views, behind the commits. It is a convenience: what it loses stays lost. */
export class FateLog {
  readonly flush = coalesced(() => this.write());

  private readonly views: Views;
  private unwritten: Fate[] = [];
  private timer: NodeJS.Timeout | undefined;

  constructor(views: Views) {
    this.views = views;
  }

  add(fate: Fate): void {
    const earlier = this.unwritten.at(-perEvent);
    if (earlier?.id === fate.id && earlier.at === fate.at && earlier.source === fate.source) return;
    if (this.unwritten.push(fate) === 2 * keptFates) this.unwritten.splice(0, keptFates);
    this.timer ??= setTimeout(this.flush, flushAfterMs).unref();
  }

  private async write(): Promise<void> {
    const fates = this.unwritten.slice(-keptFates);
    clearTimeout(this.timer);
    this.timer = undefined;
    this.unwritten = [];
    if (fates.length > 0) await this.views.addFates(fates).catch(() => undefined);
  }
}
