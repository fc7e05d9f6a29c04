using System.Collections;
using OpenTelemetry;
using OpenTelemetry.Logs;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;

namespace Rmpss.Server.Service.Watching;

/// <summary>Where traces, metrics and logs go.</summary>
internal static class Telemetry
{
    /// <summary>Exports each signal that the standard OTEL_ variables ask for, and loads nothing if none is.</summary>
    public static void AddOtlp(WebApplicationBuilder builder)
    {
        if (IsWanted("TRACES") || IsWanted("METRICS") || IsWanted("LOGS"))
        {
            Export(builder);
        }
    }

    /// <summary>A provider of its own, so that OTEL_METRICS_EXPORTER=none leaves /metrics alone.</summary>
    public static MeterProvider ForPrometheus() =>
        Sdk.CreateMeterProviderBuilder()
            .ConfigureResource(Describe)
            .AddMeter(Instruments.Name)
            .AddPrometheusExporter(exporter => exporter.ScrapeResponseCacheDurationMilliseconds = 0)
            .Build();

    private static void Export(WebApplicationBuilder builder)
    {
        builder.Configuration.AddInMemoryCollection(
            from DictionaryEntry variable in Environment.GetEnvironmentVariables()
            where ((string)variable.Key).StartsWith("OTEL_", StringComparison.Ordinal)
            select KeyValuePair.Create((string)variable.Key, (string?)variable.Value)
        );
        builder
            .Services.AddOpenTelemetry()
            .ConfigureResource(Describe)
            .WithTracing(traces => traces.AddSource(IsWanted("TRACES") ? [Instruments.Name] : []))
            .WithMetrics(metrics => metrics.AddMeter(IsWanted("METRICS") ? [Instruments.Name] : []))
            .WithLogging(null, logs => logs.IncludeFormattedMessage = true)
            .UseOtlpExporter();
        if (!IsWanted("LOGS"))
        {
            builder.Logging.AddFilter<OpenTelemetryLoggerProvider>(null, LogLevel.None);
        }
    }

    private static void Describe(ResourceBuilder resource) =>
        resource
            .AddService("rmpss", serviceVersion: typeof(Telemetry).Assembly.GetName().Version?.ToString(3))
            .AddEnvironmentVariableDetector();

    /// <summary>The .NET SDK reads every standard variable but OTEL_*_EXPORTER.</summary>
    private static bool IsWanted(string signal) =>
        Variable($"OTEL_{signal}_EXPORTER") is { } exporters
            ? exporters.Contains("otlp", StringComparison.OrdinalIgnoreCase)
            : (Variable($"OTEL_EXPORTER_OTLP_{signal}_ENDPOINT") ?? Variable("OTEL_EXPORTER_OTLP_ENDPOINT"))
                is not null;

    private static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
}
