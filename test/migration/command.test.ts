import { describe, expect, it } from 'vitest';
import { migrate } from '#cli';
import { project } from '../../packages/cli/test/fixtures.ts';

const definition = (state) => `id: hello\nname: Hello\nversion: 1.0.0\nspecVersion: '0.8'\nstates:\n  - ${state}\n`;
const hello = definition('{name: greet, type: inject, data: {greeting: Hello}, end: true}');

describe('millrace migrate', () => {
  it('prints a definition that runs, and its notes apart from it', async () => {
    const { code, stdout, stderr } = await project({ 'old.yaml': hello }).cli('migrate old.yaml');
    expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringMatching(/^old.yaml:6:33: note: /) });
    expect(stdout).toBe((await migrate(hello)).text);
    expect(JSON.parse((await project({ 'new.yaml': stdout }).cli('run new.yaml')).stdout)).toEqual({
      greeting: 'Hello',
    });
  });

  it('exits 1 where there is no equivalent, and 2 for a definition that is wrong', async () => {
    const { cli } = project({
      'again.yaml': definition('{name: a, type: inject, data: {}, end: {continueAs: hello}}'),
      'wrong.yaml': definition('{name: a, type: inject, data: {}, transition: b}'),
    });
    const [again, wrong] = await Promise.all([cli('migrate again.yaml'), cli('migrate wrong.yaml --json')]);
    expect(again).toMatchObject({ code: 1, stdout: expect.stringContaining('continue-as:') });
    expect(again.stderr).toMatch(/^again.yaml:6:45: unsupported: DSL 1.0 has no 'continueAs'/);
    expect([wrong.code, JSON.parse(wrong.stdout).findings]).toMatchObject([2, [{ kind: 'invalid', line: 6 }]]);
  });
});
