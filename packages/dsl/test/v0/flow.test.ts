import { describe, expect, it } from 'vitest';
import { compile } from '#dsl';

describe("a state with an errorMessage, under SonataFlow's profile", () => {
  function nextAfter(flow) {
    const states = [
      { name: 'a', type: 'operation', metadata: { errorMessage: 'failed' }, ...flow },
      { name: 'b', type: 'operation', end: true },
    ];
    const { program } = compile({ text: JSON.stringify({ id: 'w', states }), profile: 'sonataflow' });
    return program.tasks.get('/states/0').then;
  }

  it('has it checked at its end', () => {
    expect(nextAfter({ end: true })).toBe('/states/0~verdict');
  });

  it.each([undefined, false, true])('goes straight on by its transition when its end is %s', (end) => {
    expect(nextAfter({ transition: 'b', end })).toBe('/states/1');
  });
});
