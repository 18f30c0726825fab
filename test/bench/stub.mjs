// The service that the `calls` workload talks to: it adds one. Prints its URL.
import { createServer } from 'node:http';

const server = createServer((request, response) => {
  const chunks = [];
  request.on('data', (chunk) => chunks.push(chunk));
  request.on('end', () => {
    const { n } = JSON.parse(Buffer.concat(chunks));
    response.setHeader('content-type', 'application/json').end(JSON.stringify({ n: n + 1 }));
  });
});

server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
