// A module hook that edits the built engine as it loads, so that the product needs no switch for the simulation.

/** Each is a file of dist/, a text in it, and what takes its place. None changes what the engine decides. */
const standing = [
  // Ids count on from the last one that the process made, which would tie a seed to those before it.
  ['runtime/src/ids.js', 'let lastTime = 0;', '$& globalThis.simulation.forgetIds = () => { lastTime = 0; };'],
  // Each worker would compile each definition anew, which costs more than all the rest of a seed.
  ['runtime/src/catalog.js', '= compile(', '= globalThis.simulation.once(compile)('],
  ['runtime/src/engine/deployments.js', 'await pin(', 'await globalThis.simulation.once(pin)('],
];

let patches = standing;

export function initialize(planted) {
  patches = [...standing, ...planted];
}

export async function load(url, context, next) {
  const loaded = await next(url, context);
  const own = patches.filter(([file]) => url.endsWith(`/dist/${file}`));
  if (own.length === 0) return loaded;
  let source = `${loaded.source}`;
  for (const [file, text, replacement] of own) {
    if (!source.includes(text)) throw new Error(`the simulation patches '${text}' in ${file}, which no longer has it`);
    source = source.replace(text, replacement);
  }
  return { ...loaded, source };
}
