/** DSL 1.0 allows only letters, digits and inner hyphens in a workflow's name, and 63 of them. */
export function workflowName(name: string): string {
  const allowed = name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^A-Za-z0-9-]+/g, '-');
  return allowed.slice(0, 63).replace(/^-+|-+$/g, '') || 'workflow';
}

/** DSL 1.0 wants a semantic version: `1.0` is `1.0.0`, and `beta` is `0.0.0-beta`. */
export function semanticVersion(version: string): string {
  const [, numbers = '0', rest = ''] = /^(?:v?(\d+(?:\.\d+){0,2}))?(.*)$/s.exec(version) ?? [];
  const [major = 0, minor = 0, patch = 0] = numbers.split('.').map(Number);
  const suffix = /^(?:[-+][\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*)*$/.test(rest) ? rest : `-${workflowName(rest)}`;
  return `${major}.${minor}.${patch}${suffix}`;
}

/** The official schema wants `scheme://` before every document, even one that lies beside the definition. */
export function documentUri(reference: string): string {
  if (/^[a-z][\w+.-]*:\/\//i.test(reference)) return reference;
  const [, scheme = 'file', path = ''] = /^(?:(file|classpath):)?(.*)$/is.exec(reference) ?? [];
  return `${scheme}://${path}`;
}
