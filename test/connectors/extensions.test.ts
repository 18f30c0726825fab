import { describe, expect, it } from 'vitest';
import { testEngine } from '../support/engine.ts';

/** Runs a definition in which `call: note` records its `text`. */
async function run(definition, input = {}) {
  const notes = [];
  const work = (value) => {
    notes.push('work');
    return { done: value };
  };
  const functions = { note: ({ text }) => notes.push(text), work };
  const { output } = await testEngine({ functions });
  return { output: await output(definition, input), notes };
}

const note = (text) => [{ note: { call: 'note', with: { text } } }];
const use = (...extensions) => ({ extensions: extensions.map((extension, index) => ({ [`e${index}`]: extension })) });
const notingAfter = (kind) => use({ extend: kind, after: note('${ "after \\($task.name)" }') });

describe('extensions', () => {
  it('run before in order and after in reverse, and their outputs are dropped', async () => {
    const around = (name) => ({ extend: 'all', before: note(`${name}<`), after: note(`>${name}`) });
    const result = await run({ use: use(around('a'), around('b')), do: [{ step: { call: 'work' } }] }, { n: 1 });
    expect(result).toEqual({ output: { done: { n: 1 } }, notes: ['a<', 'b<', 'work', '>b', '>a'] });
  });

  it('see the extended task as $task, at every depth', async () => {
    const after = note('${ [$task.reference, $task.input, $task.output] }');
    const { notes } = await run(
      { use: use({ extend: 'all', after }), do: [{ outer: { do: [{ inner: { set: { b: 2 } } }] } }] },
      { a: 1 },
    );
    expect(notes).toEqual([
      ['/do/0/outer/do/0/inner', { a: 1 }, { b: 2 }],
      ['/do/0/outer', { a: 1 }, { b: 2 }],
    ]);
  });

  it("replace a task by exiting, and the task's own output and flow still apply", async () => {
    const mock = {
      extend: 'call',
      when: '$task.with.id == 7',
      before: [{ fake: { set: { done: 'mock' }, then: 'exit' } }],
    };
    const tasks = [
      { real: { call: 'work', with: { id: 1 } } },
      { mocked: { call: 'work', with: { id: 7 }, output: { as: '.done' }, then: 'last' } },
      { skipped: { call: 'work' } },
      { last: { set: { was: '${ . }' } } },
    ];
    expect(await run({ use: use(mock), do: tasks })).toEqual({ output: { was: 'mock' }, notes: ['work'] });
  });

  it('apply only to their kind, and not to a task that is skipped', async () => {
    const tasks = [{ a: { set: { x: 1 } } }, { b: { if: 'false', set: { x: 2 } } }, { c: { call: 'work' } }];
    expect((await run({ use: notingAfter('set'), do: tasks })).notes).toEqual(['after a', 'work']);
  });

  it('do not apply to the functions that they call', async () => {
    const extension = { extend: 'all', before: [{ tell: { call: 'say' } }] };
    const definition = {
      use: { ...use(extension), functions: { say: { do: note('said') } } },
      do: [{ a: { set: { x: 1 } } }],
    };
    expect((await run(definition)).notes).toEqual(['said']);
  });

  it('run for each turn of a loop and each branch of a fork', async () => {
    const tasks = [
      { loop: { for: { in: '[1, 2]' }, do: [{ turn: { set: { item: '${ $item }' } } }] } },
      { both: { fork: { branches: [{ left: { set: '${ .item }' } }, { right: { set: { r: 1 } } }] } } },
    ];
    expect(await run({ use: notingAfter('set'), do: tasks })).toEqual({
      output: [2, { r: 1 }],
      notes: ['after turn', 'after turn', 'after left', 'after right'],
    });
  });

  it.each(['continue', 'exit', 'end', 'third'])('leave a switch or a catch that picks %s as it was', async (then) => {
    const fail = { raise: { error: { type: 'https://example.test/no', status: 400 } } };
    const choosers = { switch: { switch: [{ only: { then } }] }, try: { try: [{ fail }], catch: { then } } };
    const step = (name) => ({ [name]: { set: `\${ . + ["${name}"] }` } });
    for (const [kind, chooser] of Object.entries(choosers)) {
      const choose = { ...chooser, output: { as: '. + ["chosen"]' }, then: 'fourth' };
      const tasks = [{ list: { do: [{ choose }, step('second'), step('third'), step('fourth')] } }, step('outside')];
      const { output } = await run({ do: tasks }, []);
      expect(await run({ use: notingAfter(kind), do: tasks }, [])).toEqual({ output, notes: ['after choose'] });
    }
  });

  it('fault the extended task when they fail, which a try can catch', async () => {
    const deny = {
      extend: 'call',
      before: [{ no: { raise: { error: { type: 'https://example.test/no', status: 403 } } } }],
    };
    const guarded = { try: [{ step: { call: 'work' } }], catch: { do: [{ seen: { set: '${ $error.status }' } }] } };
    expect(await run({ use: use(deny), do: [{ guarded }] })).toEqual({ output: 403, notes: [] });
  });
});
