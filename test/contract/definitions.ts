import { describe, expect, it } from 'vitest';

export function definitionsContract(backend) {
  describe('the definitions', () => {
    it('are each given once, in the order of their appending', async () => {
      const { definitions } = backend();
      expect(await definitions.readNew()).toEqual([]);
      await definitions.append('b', 'first');
      await definitions.append('a', 'second');
      expect(await definitions.readNew()).toEqual(['first', 'second']);
      await definitions.append('c', 'third');
      expect(await definitions.readNew()).toEqual(['third']);
      expect(await definitions.readNew()).toEqual([]);
    });

    it('may be as large as a document whose every character needs quoting', async () => {
      const text = JSON.stringify('"'.repeat(2 * 1024 * 1024));
      await backend().definitions.append('large', text);
      expect((await backend().definitions.readNew()).map((read) => read === text)).toEqual([true]);
    });
  });
}
