FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY Directory.Build.props Directory.Packages.props global.json ./
COPY protos protos
COPY server server
COPY clients/csharp clients/csharp
RUN dotnet publish server/Rmpss.Server --configuration Release --use-current-runtime --no-self-contained \
    -p:PublishReadyToRun=true -p:RunAnalyzers=false --output /app

FROM mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /app /app
RUN ln -s /app/rmpss /usr/local/bin/rmpss && install --directory --owner=1654 --mode=700 /data

# The image's own unprivileged user, by number so that Kubernetes can check that it is not root.
USER 1654
ENV RMPSS_STORE=/data/runs.db
VOLUME /data
EXPOSE 50051 8080
HEALTHCHECK --interval=10s --timeout=8s --start-period=15s CMD ["rmpss", "health"]
ENTRYPOINT ["rmpss"]
CMD ["serve", "--listen", "0.0.0.0:50051", "--http", "0.0.0.0:8080"]
