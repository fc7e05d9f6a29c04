using Rmpss.Server.Dashboard;
using Rmpss.Server.Storage;
using Rmpss.Server.Watching;

namespace Rmpss.Server.Hosting;

/// <summary>What <c>--http</c> serves. Health and metrics hold no names or values, so they need no token.</summary>
internal static class WebSite
{
    private const string Policy =
        "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src data:; frame-ancestors 'none'";

    public static void Configure(IApplicationBuilder site)
    {
        var services = site.ApplicationServices;
        var metrics = Telemetry.ForPrometheus();
        services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopped.Register(metrics.Dispose);
        site.UseOpenTelemetryPrometheusScrapingEndpoint(metrics, null, "/metrics", null, null);
        site.Map("/healthz", health => health.Run(context => context.Response.WriteAsync("ok\n")));
        site.Use(services.GetRequiredService<TokenGuard>().GuardPage);

        var page = services.GetRequiredService<StatusPage>();
        site.Run(context => Serve(context, page));
    }

    private static Task Serve(HttpContext context, StatusPage page)
    {
        var (request, response) = (context.Request, context.Response);
        response.Headers.ContentSecurityPolicy = Policy;
        response.Headers.XContentTypeOptions = "nosniff";
        response.Headers.CacheControl = "no-store";
        if (!HttpMethods.IsGet(request.Method) && !HttpMethods.IsHead(request.Method))
        {
            (response.StatusCode, response.Headers.Allow) = (StatusCodes.Status405MethodNotAllowed, "GET, HEAD");
            return Task.CompletedTask;
        }

        switch (request.Path.Value)
        {
            case "/":
                response.ContentType = "text/html; charset=utf-8";
                return response.WriteAsync(page.Render(Caller.Of(context), Bookmark.Parse($"{request.Query["before"]}") ?? Bookmark.Start));
            case "/status.css":
                return SendResource(response, "status.css", "text/css");
            case "/status.js":
                return SendResource(response, "status.js", "text/javascript");
            default:
                response.StatusCode = StatusCodes.Status404NotFound;
                return Task.CompletedTask;
        }
    }

    private static async Task SendResource(HttpResponse response, string name, string type)
    {
        response.ContentType = type;
        await using var resource = typeof(WebSite).Assembly.GetManifestResourceStream(name)!;
        await resource.CopyToAsync(response.Body);
    }
}
