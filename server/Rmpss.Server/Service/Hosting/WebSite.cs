using Rmpss.Server.Markup;
using Rmpss.Server.Service.Admin;
using Rmpss.Server.Service.Dashboard;
using Rmpss.Server.Service.Storage;
using Rmpss.Server.Service.Watching;

namespace Rmpss.Server.Service.Hosting;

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

        site.Run(context => Serve(context, services));
    }

    private static async Task Serve(HttpContext context, IServiceProvider services)
    {
        var (request, response) = (context.Request, context.Response);
        response.Headers.ContentSecurityPolicy = Policy;
        response.Headers.XContentTypeOptions = "nosniff";
        response.Headers.CacheControl = "no-store";
        if (!HttpMethods.IsGet(request.Method) && !HttpMethods.IsHead(request.Method))
        {
            (response.StatusCode, response.Headers.Allow) = (StatusCodes.Status405MethodNotAllowed, "GET, HEAD");
            return;
        }

        try
        {
            await Route(context, services);
        }
        catch (Refusal) when (response.HasStarted)
        {
            // Half an export must not pass for a whole one.
            context.Abort();
        }
        catch (Refusal refusal)
        {
            response.StatusCode = refusal.IsOfTheStore
                ? StatusCodes.Status503ServiceUnavailable
                : StatusCodes.Status404NotFound;
            await Send(response, RunPage.Refused(refusal));
        }
    }

    private static Task Route(HttpContext context, IServiceProvider services)
    {
        var (request, response, caller) = (context.Request, context.Response, Caller.Of(context));
        var catalog = new Catalog(services.GetRequiredService<StoreSource>(), caller);
        switch (request.Path.Value)
        {
            case "/":
                var after = Bookmark.Parse($"{request.Query["before"]}") ?? Bookmark.Start;
                return Send(response, services.GetRequiredService<StatusPage>().Render(caller, after));
            case "/run":
                var run = catalog.Find(Frame.NameIn(request));
                return Send(response, services.GetRequiredService<RunPage>().Render(run, context.RequestAborted));
            case "/export.csv":
                return Download.Send(context, catalog, Frame.NameIn(request), isJson: false);
            case "/export.json":
                return Download.Send(context, catalog, Frame.NameIn(request), isJson: true);
            case "/status.css":
                return Send(response, Resource.Style("status.css"), "text/css");
            case "/status.js":
                return Send(response, Resource.Text("status.js"), "text/javascript");
            default:
                response.StatusCode = StatusCodes.Status404NotFound;
                return Task.CompletedTask;
        }
    }

    private static async Task Send(HttpResponse response, Task<Html> page) => await Send(response, await page);

    private static Task Send(HttpResponse response, Html page) => Send(response, page.ToString(), "text/html");

    private static Task Send(HttpResponse response, string text, string type)
    {
        response.ContentType = $"{type}; charset=utf-8";
        return response.WriteAsync(text);
    }
}
