import Database from 'libsql';
import { describe, expect, it } from 'vitest';
import { millrace } from '../../../test/support/cli.ts';
import { greet, jsonLines, project, workflow } from './fixtures.ts';

describe('validate', () => {
  it('reports every problem under a folder, and passes over what is not a definition', async () => {
    const { cli } = project({
      'good.yaml': greet,
      'deep/BAD.YAML': workflow('bad', ['a: {set: {x: 1}, then: nowhere}', "b: {set: {x: '${ .a + }'}}"]),
      'broken.json': '{"document": {',
      'package.json': '{"name": "shop"}',
      'template.yaml': 'a: {{ b',
      'node_modules/x.yaml': 'do: 1',
    });
    const { code, stdout } = await cli('validate .');
    const places = stdout.match(/^\S+?:\d+(?=:\d+: error)/gm);
    expect([code, places]).toEqual([2, ['broken.json:1', 'deep/BAD.YAML:3', 'deep/BAD.YAML:4']]);
    expect(stdout).toContain('3 definitions: 3 errors');
  });

  it('gives a report as JSON', async () => {
    const { code, stdout } = await project({ 'a.yaml': greet }).cli('validate a.yaml --json');
    const files = [{ file: 'a.yaml', workflow: { name: 'greet' }, diagnostics: [] }];
    expect([code, JSON.parse(stdout)]).toMatchObject([0, { valid: true, files }]);
  });
});

describe('eval', () => {
  it('prints each output on a line', async () => {
    const { stdout } = await millrace(['eval', '${ .a[] + $n }', '--input', 'a: [1, 2]', '--var', 'n=10']);
    expect(stdout).toBe('11\n12\n');
  });

  it('exits 2 at the place of bad syntax, and 1 when the program fails', async () => {
    expect(await millrace(['eval', '1 + )'])).toMatchObject({ code: 2, stderr: expect.stringContaining(':1:5: ') });
    expect(await millrace(['eval', 'error("no")'])).toMatchObject({ code: 1, stderr: 'error: no\n' });
  });
});

describe('replay', () => {
  it('gives the state at a record, verifies a sound folder, and fails one that was changed', async () => {
    const { cli, path } = project({ 'a.yaml': greet });
    await cli('run a.yaml --data d --input', 'name: Ada');
    expect(jsonLines((await cli('replay --data d --to 2')).stdout)).toMatchObject([
      { seq: 2, state: { phase: 'running' } },
    ]);
    const sound = await cli('replay --data d --verify');
    expect([sound.code, JSON.parse(sound.stdout)]).toMatchObject([0, { instances: 1, mismatches: [] }]);

    const database = new Database(path('d/millrace.db'));
    database.exec('DELETE FROM instances');
    database.close();
    const changed = await cli('replay --data d --verify');
    expect([changed.code, JSON.parse(changed.stdout).mismatches.length]).toEqual([1, 1]);
  });
});
