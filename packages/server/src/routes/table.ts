import type { Route } from '../route.ts';
import { consoleRoutes } from './console.ts';
import { controlRoutes } from './control.ts';
import { conversationRoutes } from './conversations.ts';
import { eventRoutes } from './events.ts';
import { formRoute } from './forms.ts';
import { insightRoutes } from './insight.ts';
import { instanceRoutes } from './instances.ts';
import { managementRoutes } from './management.ts';
import { meRoute } from './me.ts';
import { metricsRoute } from './metrics.ts';
import { openApiRoute } from './openapi.ts';
import { probeRoutes } from './probes.ts';
import { sonataflowRoutes } from './sonataflow.ts';
import { taskRoutes } from './tasks.ts';
import { workflowRoutes } from './workflows.ts';

export const routes: readonly Route[] = [
  ...workflowRoutes,
  ...instanceRoutes,
  ...controlRoutes,
  ...eventRoutes,
  ...insightRoutes,
  ...consoleRoutes,
  openApiRoute(() => routes),
  ...taskRoutes,
  formRoute,
  ...conversationRoutes,
  ...probeRoutes,
  metricsRoute,
  meRoute,
  ...managementRoutes,
  ...sonataflowRoutes,
];
