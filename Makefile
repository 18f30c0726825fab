MILLRACE := node packages/cli/bin/millrace.js
SERVICES := node test/services/services.mjs

.PHONY: demo build lint test services services-stop schema surface bench chaos simulate

## Runs the order example on the embedded engine.
demo: build
	$(MILLRACE) run examples/order/order.yaml --mock examples/order/mocks.yaml \
		--event @examples/order/placed.json --event @examples/order/shipped.json

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts

## Type-checks the source, and compiles it into dist/.
build: node_modules/.package-lock.json
	npm run --silent build

lint: node_modules/.package-lock.json
	npx biome check --error-on-warnings .

## Installs and starts what the tests need, and runs them. It stops the services again unless they were running before.
test: build lint
	@if $(SERVICES) status | grep -q 'not running'; then trap '$(SERVICES) stop' EXIT; fi; \
	$(SERVICES) start && npx vitest run

## A Kafka broker and Redis on loopback, without Docker.
services: node_modules/.package-lock.json
	$(SERVICES) start

services-stop:
	$(SERVICES) stop

## Writes schema/ from the models in the source.
schema: node_modules/.package-lock.json
	npx vitest run test/repository/schema.test.ts --update

## Records what has been added to the public surface, in test/release/surface.txt.
surface: node_modules/.package-lock.json
	RECORD_SURFACE=1 npx vitest run test/release/surface.test.ts

## ARGS go to test/bench/bench.mjs, which lists them under --help.
bench: build
	node test/bench/bench.mjs $(ARGS)

## A long, seeded run of faults on three brokers. ARGS: --seed N --minutes N
chaos: build
	$(SERVICES) install
	node test/faults/chaos.mjs $(ARGS)

## The deterministic simulation. ARGS: --seeds N, or --seed N to replay one
simulate: build
	node test/simulation/run.mjs $(ARGS)
