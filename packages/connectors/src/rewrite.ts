/** Sends the calls whose URL begins with `from` to one that begins with `to` instead. */
export interface Rewrite {
  readonly from: string;
  readonly to: string;
}

const bareOrigin = /^[a-z]+:\/\/[^/?#]+$/i;

/** Applies the longest prefix that matches. One that ends with a host or a port matches no longer host or port. */
export function rewrite(url: string, rewrites: readonly Rewrite[]): string {
  let best: Rewrite | undefined;
  for (const candidate of rewrites) {
    const { from } = candidate;
    if (!url.startsWith(from) || (best && best.from.length >= from.length)) continue;
    if (!bareOrigin.test(from) || '/?#'.includes(url.charAt(from.length))) best = candidate;
  }
  return best ? best.to + url.slice(best.from.length) : url;
}
