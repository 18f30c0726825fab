import { describe, expect, it } from 'vitest';
import { compareVersions, parseDuration } from '#dsl';

describe('parseDuration', () => {
  it.each(
    Object.entries({
      '500ms': 500,
      '30s': 30_000,
      '1.5m': 90_000,
      '1h30m': 5_400_000,
      '2d': 172_800_000,
      '0': 0,
      'PT0.25S': 250,
      pt1m: 60_000,
      P1W: 604_800_000,
      P0Y0M1DT1H1M1S: 90_061_000,
    }),
  )('reads %s', (text, milliseconds) => expect(parseDuration(text)).toBe(milliseconds));

  it.each(['', '30', '-1s', 'P', 'PT', 'P1DT', 'soon'])('refuses %j', (text) => {
    expect(() => parseDuration(text)).toThrow('is not a duration');
  });

  it('refuses months and years, and gives the days', () => {
    expect(() => parseDuration('P1Y2MT3H')).toThrow('Use days: P425DT3H.');
  });

  it('refuses a duration whose deadline would not be a date', () => {
    expect(() => parseDuration('P999999999D')).toThrow('365,000 days');
  });
});

describe('compareVersions', () => {
  it('orders semantic versions, and other text among them', () => {
    const ascending = [
      ...['0.9', '1.0.0-alpha', '1.0.0-alpha.2', '1.0.0-alpha.10', '1.0.0-alpha.beta', '1.0.0-rc.1', '1.0', '1.0.0'],
      ...['1.0.0+build', '1.2.0', '1.10', 'v2', '10.0.0', 'nightly'],
    ];
    for (const [i, a] of ascending.entries()) {
      expect(ascending.map((b) => compareVersions(a, b))).toEqual(ascending.map((_, j) => Math.sign(i - j)));
    }
  });
});
