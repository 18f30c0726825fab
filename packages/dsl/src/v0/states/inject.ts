import { merges } from '../data/merge.ts';
import type { StateKind } from './body.ts';

export const inject: StateKind = {
  compile(state, heading, { profile }) {
    const place = state.at('data');
    const { value } = place;
    if (JSON.stringify(value).includes('"${')) {
      place.warn('The data of an inject state is never evaluated', 'Use an expression function, or a filter.', 'key');
    }
    const merge = merges[profile];
    return { ...heading, kind: 'set', value: (data) => (value === null ? data : merge(data, value)) };
  },
};
