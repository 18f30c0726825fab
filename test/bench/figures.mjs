import { percentile } from './load.mjs';

export const shown = (value) => Number(value.toPrecision(3)).toLocaleString('en');

/** What each run gave, by figure and by system. */
export class Figures {
  #runs = new Map();

  add(system, results) {
    for (const [figure, value] of Object.entries(results)) {
      const row = this.#runs.get(figure) ?? {};
      this.#runs.set(figure, { ...row, [system]: [...(row[system] ?? []), value] });
    }
  }

  /** Undefined if it was not measured. */
  of(figure, system) {
    const values = this.#runs.get(figure)?.[system];
    return values && { median: percentile(values, 0.5), least: Math.min(...values), most: Math.max(...values) };
  }

  /** In Markdown: the median and the range of each figure, and then the medians against a peer's. */
  table(systems, peer) {
    const line = (cells) => `| ${cells.join(' | ')} |`;
    const cell = ({ median, least, most }) => shown(median) + (least < most ? ` (${shown(least)}–${shown(most)})` : '');
    const row = (label, figure, write) =>
      line([label, ...systems.map((system) => (this.of(figure, system) ? write(this.of(figure, system)) : ''))]);
    const figures = [...this.#runs.keys()];
    const against = (figure) => (own) => `${shown(own.median / this.of(figure, peer).median)}×`;
    return [
      line(['measure', ...systems]),
      line(['---', ...systems.map(() => '---:')]),
      ...figures.map((figure) => row(figure, figure, cell)),
      ...figures.filter((it) => this.of(it, peer)).map((it) => row(`${it} against ${peer}`, it, against(it))),
    ].join('\n');
  }
}
