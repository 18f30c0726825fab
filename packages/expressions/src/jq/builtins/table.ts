import { collectionFilters, collectionFunctions } from './collections.ts';
import { dateFunctions } from './dates.ts';
import { generatorFilters } from './generators.ts';
import { type Filters, fromFunctions } from './kinds.ts';
import { numberFunctions } from './numbers.ts';
import { pathFilters, pathFunctions } from './paths.ts';
import { regexFilters } from './regex.ts';
import { searchFilters, searchFunctions } from './search.ts';
import { sortingFilters, sortingFunctions } from './sorting.ts';
import { stringFunctions } from './strings.ts';
import { typeFilters, typeFunctions } from './types.ts';

/** The compiled builtins, by `name/arity`. A program that calls any other runs on jq-wasm. */
export const builtins: Filters = {
  ...fromFunctions({
    ...collectionFunctions,
    ...dateFunctions,
    ...numberFunctions,
    ...pathFunctions,
    ...searchFunctions,
    ...sortingFunctions,
    ...stringFunctions,
    ...typeFunctions,
  }),
  ...collectionFilters,
  ...generatorFilters,
  ...pathFilters,
  ...regexFilters,
  ...searchFilters,
  ...sortingFilters,
  ...typeFilters,
};
