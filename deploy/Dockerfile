# The context is the repository's root: docker build -f deploy/Dockerfile -t millrace .
ARG NODE_VERSION=20

FROM node:${NODE_VERSION}-slim AS build
WORKDIR /opt/millrace
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY packages packages
RUN npm run build && npm ci --omit=dev --ignore-scripts

FROM node:${NODE_VERSION}-slim
WORKDIR /opt/millrace
COPY --from=build /opt/millrace/node_modules node_modules
COPY --from=build /opt/millrace/dist dist
COPY package.json ./
COPY packages/cli/bin packages/cli/bin
COPY schema schema
RUN ln -s /opt/millrace/packages/cli/bin/millrace.js /usr/local/bin/millrace \
  && install -d -o 1000 -g 1000 /data

# The image's user `node`, by number so that Kubernetes can tell that it is not root.
USER 1000:1000
WORKDIR /data
# On this address the server starts only with MILLRACE_TOKENS, MILLRACE_OIDC_ISSUER or MILLRACE_ALLOW_ANONYMOUS.
ENV NODE_ENV=production MILLRACE_HOST=0.0.0.0 MILLRACE_DATA=/data
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["millrace"]
CMD ["serve"]
