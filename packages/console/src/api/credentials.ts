/** A token, or the name and groups that a server with no tokens takes on trust. They last as long as the tab. */
export type Credentials = Partial<Record<(typeof fields)[number], string>>;

const fields = ['token', 'user', 'groups'] as const;

export function storedCredentials(): Credentials {
  return Object.fromEntries(fields.map((field) => [field, sessionStorage.getItem(`millrace.${field}`) || undefined]));
}

/** Reloads the page, so that nothing which the last person fetched stays on it. */
export function adopt(credentials: Credentials): void {
  for (const field of fields) sessionStorage.setItem(`millrace.${field}`, credentials[field] ?? '');
  location.reload();
}

export function headersOf({ token, user, groups }: Credentials): Record<string, string> {
  if (token) return { authorization: `Bearer ${token}` };
  return { ...(user && { 'x-millrace-user': inUtf8(user) }), ...(groups && { 'x-millrace-groups': inUtf8(groups) }) };
}

/** A header takes one character for each byte. */
function inUtf8(text: string): string {
  return String.fromCharCode(...new TextEncoder().encode(text));
}
