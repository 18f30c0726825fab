import { once } from 'node:events';

const eraseLine = '\r\x1b[K';
let statusShown = false;

/** Writes a line of the result, and waits while the reader lags. */
export async function print(line: string): Promise<void> {
  if (!process.stdout.write(`${line}\n`)) await once(process.stdout, 'drain');
}

/** Indented for a person, and on one line for a pipe. */
export function printJson(value: unknown): Promise<void> {
  return print(JSON.stringify(value, null, process.stdout.isTTY ? 2 : 0));
}

export function printText(text: string): Promise<void> {
  return print(inertLines(text));
}

export function printTable(rows: readonly (readonly string[])[]): Promise<void> {
  const cells = rows.map((row) => row.map(inert));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  const lines = cells.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '));
  return print(lines.map((line) => line.trimEnd()).join('\n'));
}

/** Writes progress, a warning or an error. */
export function tell(message: string): void {
  process.stderr.write(`${statusShown ? eraseLine : ''}${inertLines(message)}\n`);
}

/** Replaces the terminal's last line, which the next message or an empty text removes. */
export function showStatus(text: string): void {
  statusShown = text !== '';
  process.stderr.write(eraseLine + inert(text).slice(0, (process.stderr.columns || 80) - 1));
}

function inertLines(text: string): string {
  return text.split('\n').map(inert).join('\n');
}

/** Spells out control characters, so that workflow data cannot command the terminal. */
function inert(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
