import { type ReactNode, Suspense, useEffect, useState } from 'react';
import type { Me } from './api/answers.ts';
import { ApiError } from './api/client.ts';
import { useMe } from './api/hooks.ts';
import { type Address, link, useAddress } from './navigation.ts';
import { ClusterPage } from './pages/cluster.tsx';
import { EventsPage } from './pages/events.tsx';
import { InboxPage } from './pages/inbox/inbox.tsx';
import { InstancePage } from './pages/instance/instance.tsx';
import { InstancesPage } from './pages/instances.tsx';
import { Account, SignInPage } from './pages/sign-in.tsx';
import { DeployPage } from './pages/workflows/deploy.tsx';
import { WorkflowsPage } from './pages/workflows/list.tsx';
import { WorkflowPage } from './pages/workflows/workflow.tsx';
import { Empty, Failure, Loading } from './parts/notices.tsx';
import { Screen } from './parts/screen.tsx';

const sections: readonly { path: string; title: string; role: Me['roles'][number]; icon: string }[] = [
  {
    path: 'workflows',
    title: 'Workflows',
    role: 'read',
    icon: 'M7 2h6v4H7zM2 14h6v4H2zM12 14h6v4h-6zM10 6v4M5 14v-4h10v4',
  },
  { path: 'instances', title: 'Instances', role: 'read', icon: 'M7 5h11M7 10h11M7 15h11M3 5h.1M3 10h.1M3 15h.1' },
  { path: 'events', title: 'Events', role: 'read', icon: 'M11 2L4 11h5l-1 7 8-10h-5z' },
  { path: 'inbox', title: 'Inbox', role: 'work', icon: 'M2 11l3-7h10l3 7v5H2zM2 11h5l1 2h4l1-2h5' },
  { path: 'cluster', title: 'Cluster', role: 'read', icon: 'M3 3h14v5H3zM3 12h14v5H3zM6 5.5h.1M6 14.5h.1' },
];

export function App(): ReactNode {
  const { data: me, error } = useMe();
  const address = useAddress();
  if (error instanceof ApiError && error.status === 401) return <SignInPage />;
  if (!me) return <main className="alone">{error ? <Failure error={error} /> : <Loading />}</main>;

  const offered = sections.filter(({ role }) => me.roles.includes(role));
  const path = address.path.length > 0 ? address.path : [offered[0]?.path ?? 'workflows'];
  return (
    <div className="shell">
      <nav aria-label="Sections">
        <a className="brand" href="#/">
          <img src="/console/logo.svg" alt="" />
          Millrace
        </a>
        {offered.map((section) => (
          <a key={section.path} href={link([section.path])} aria-current={section.path === path[0] && 'page'}>
            <svg viewBox="0 0 20 20" aria-hidden="true">
              <path d={section.icon} />
            </svg>
            {section.title}
          </a>
        ))}
        <footer>
          <Account me={me} />
          <ThemeChoice />
        </footer>
      </nav>
      <main key={path.slice(0, path[0] === 'inbox' ? 1 : undefined).join('/')}>
        <Suspense fallback={<Loading />}>{pageAt({ ...address, path })}</Suspense>
      </main>
    </div>
  );
}

function pageAt({ path: [section, first, second], query }: Address): ReactNode {
  switch (section) {
    case 'workflows':
      if (first && second) return <WorkflowPage namespace={first} name={second} version={query.version} />;
      return first === 'new' ? <DeployPage /> : <WorkflowsPage />;
    case 'instances':
      return first ? <InstancePage id={first} /> : <InstancesPage filters={query} />;
    case 'events':
      return <EventsPage />;
    case 'inbox':
      return <InboxPage kind={first} id={second} />;
    case 'cluster':
      return <ClusterPage />;
    default:
      return (
        <Screen title="Not found">
          <Empty title="There is no such page">Pick a section on the left.</Empty>
        </Screen>
      );
  }
}

function ThemeChoice(): ReactNode {
  const [theme, setTheme] = useState(localStorage.getItem('millrace.theme') ?? 'system');
  useEffect(() => {
    document.documentElement.dataset.theme = theme;
    localStorage.setItem('millrace.theme', theme);
  }, [theme]);
  return (
    <select aria-label="Theme" value={theme} onChange={({ target }) => setTheme(target.value)}>
      <option value="system">System theme</option>
      <option value="light">Light theme</option>
      <option value="dark">Dark theme</option>
    </select>
  );
}
