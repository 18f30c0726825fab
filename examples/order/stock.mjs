// A stand-in for the stock service, which has five of everything. Usage: node stock.mjs [PORT]
import { createServer } from 'node:http';

const server = createServer((request, response) => {
  response.setHeader('content-type', 'application/json');
  response.end(JSON.stringify({ sku: request.url.split('/').at(-1), available: 5 }));
});

server.listen(Number(process.argv[2] ?? 8090), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${server.address().port}`);
});
