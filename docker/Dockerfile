# From the root of the checkout:
#   docker build -f docker/Dockerfile --target control-plane -t postern .
#   docker build -f docker/Dockerfile --target agent -t postern-agent .

FROM node:24-bookworm-slim AS source
WORKDIR /src
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .

FROM source AS agent-build
RUN npm run build:agent && cp release/postern-agent-linux-$(node -p process.arch) postern-agent

FROM source AS control-plane-build
# The binaries that the control plane hands out: `all`, or such as `linux-x64 linux-arm64`.
ARG AGENT_PLATFORMS=all
RUN npm run build && npm run build:agent -- $AGENT_PLATFORMS
RUN npm prune --omit=dev --ignore-scripts --no-audit --no-fund
RUN mkdir -p app/installers app/release \
  && mv LICENSE package.json dist node_modules app/ \
  && mv installers/install.sh installers/install.ps1 app/installers/ \
  && mv release/*.gz app/release/ \
  && grep '\.gz$' release/SHA256SUMS > app/release/SHA256SUMS

FROM gcr.io/distroless/cc-debian12:nonroot AS agent
# The base has nothing that can make a request, and the health check needs to.
COPY --from=busybox:1.37-musl /bin/wget /usr/local/bin/wget
COPY --from=agent-build /src/postern-agent /usr/local/bin/postern-agent
USER 65532:65532
HEALTHCHECK --interval=15s --start-period=15s CMD ["wget", "-q", "-Y", "off", "-O", "/dev/null", "http://127.0.0.1:7482/"]
ENTRYPOINT ["postern-agent", "--health-port", "7482"]

FROM node:24-bookworm-slim AS control-plane
COPY --from=control-plane-build /src/app /app
RUN ln -s /app/dist/postern.js /usr/local/bin/postern && install -d -o node -g node /data
ENV NODE_ENV=production
USER 1000:1000
WORKDIR /data
VOLUME /data
EXPOSE 7480 7481
HEALTHCHECK --interval=10s --start-period=30s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:7480/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["postern"]
CMD ["serve", "--host", "0.0.0.0"]
