import type { Place } from '../../document/place.ts';

/** A character of a string in the definition, or without an offset the whole field. */
export interface Spot {
  readonly place: Place;
  readonly offset?: number;
}

/** Replaces a stretch of text. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
  /** It removes the first step of a jq path, and must leave a `.` unless the next step begins with one. */
  readonly leading?: boolean;
}

/** The text that names one key, as `.a` and `has("a")` do. */
export interface Site extends Spot {
  readonly id: string;
  /** The edits of the place's string that make it follow these keys instead. Nothing if its syntax cannot. */
  respell(keys: readonly string[]): Edit[] | undefined;
}

export function siteAt(place: Place, offset: number, respell: Site['respell']): Site {
  // Aliases of one YAML anchor share their text. A section that is in another file has none here.
  const owner = place.tree?.spelling === undefined ? place.pointer : place.tree.start;
  return { place, offset, id: `${owner}:${offset}`, respell };
}

/** What one use of a value needs of a site. With no edits, it needs the site as it is. */
export interface Demand {
  readonly site: Site;
  readonly edits: readonly Edit[];
}

/** What keeps one use of a value right. */
export interface Plan {
  /** The ways to do that, the best first. Each is met in full or not at all. */
  readonly ways: readonly (readonly Demand[])[];
  /** These stay as they are if no way is met. */
  readonly sites: readonly Site[];
  /** The use is right as it is, and only reads better if it is changed. */
  readonly optional?: boolean;
  onFailure?(): void;
}

/** Finds the edits on which all uses agree. A plan that loses a site to another takes its next way, or is given up. */
export function reconcile(plans: readonly Plan[]): Demand[] {
  const attempts = plans.filter(({ optional }) => !optional).map((plan) => ({ plan, ways: [...plan.ways] }));
  for (;;) {
    const demands = attempts.flatMap(({ plan, ways }) => ways[0] ?? plan.sites.map((site) => ({ site, edits: [] })));
    const agreed = new Map(demands.map((demand) => [demand.site.id, demand]));
    const disputes = ({ site, edits }: Demand): boolean =>
      JSON.stringify(edits) !== JSON.stringify(agreed.get(site.id)?.edits ?? edits);
    const disputed = new Set(demands.filter(disputes).map(({ site }) => site.id));
    const losers = attempts.filter(
      ({ ways: [way = []] }) => way.some(({ site }) => disputed.has(site.id)) && way.some(({ edits }) => edits.length),
    );
    // One that has another way goes first, since that may end the dispute.
    const flexible = losers.filter(({ ways }) => ways.length > 1);
    for (const { ways } of flexible.length > 0 ? flexible : losers) ways.shift();
    if (losers.length > 0) continue;

    for (const { plan, ways } of attempts) if (ways.length === 0) plan.onFailure?.();
    for (const [way = []] of plans.flatMap(({ optional, ways }) => (optional ? [ways] : []))) {
      if (!way.some(disputes)) for (const demand of way) agreed.set(demand.site.id, demand);
    }
    return [...agreed.values()].filter(({ edits }) => edits.length > 0);
  }
}
