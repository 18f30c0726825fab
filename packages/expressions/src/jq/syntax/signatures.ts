/** The names of jq 1.8's builtins, by arity. With these a program is checked without loading jq-wasm. */
const namesByArity = [
  `abs acos acosh add all any arrays ascii_downcase ascii_upcase asin asinh atan atanh booleans builtins cbrt ceil
   combinations cos cosh debug empty env erf erfc error exp exp10 exp2 explode expm1 fabs finites first flatten floor
   frexp from_entries fromdate fromdateiso8601 fromjson gamma get_jq_origin get_prog_origin get_search_list gmtime
   halt halt_error have_decnum have_literal_numbers implode infinite input input_filename input_line_number inputs
   isfinite isinfinite isnan isnormal iterables j0 j1 keys keys_unsorted last length lgamma lgamma_r localtime log
   log10 log1p log2 logb ltrim max min mktime modf modulemeta nan nearbyint normals not now nulls numbers objects
   paths recurse reverse rint round rtrim scalars significand sin sinh sort sqrt stderr strings tan tanh tgamma
   to_entries toboolean todate todateiso8601 tojson tonumber tostream tostring transpose trim trunc type unique
   utf8bytelength values y0 y1`,
  `IN INDEX add all any bsearch capture combinations contains debug del delpaths endswith error first flatten format
   fromstream getpath group_by halt_error has in index indices inside isempty join last ltrimstr map map_values match
   max_by min_by nth path paths pick range recurse repeat rindex rtrimstr scan select sort_by split splits startswith
   strflocaltime strftime strptime test trimstr truncate_stream unique_by walk with_entries`,
  `IN INDEX JOIN all any atan2 capture copysign drem fdim fmax fmin fmod gsub hypot jn ldexp limit match nextafter
   nexttoward nth pow range recurse remainder scalb scalbln scan setpath skip split splits sub test until while yn`,
  'JOIN fma gsub range sub',
  'JOIN',
];

export function signature(name: string, arity: number): string {
  return `${name}/${arity}`;
}

export const builtinSignatures: ReadonlySet<string> = new Set(
  namesByArity.flatMap((names, arity) => names.split(/\s+/).map((name) => signature(name, arity))),
);
