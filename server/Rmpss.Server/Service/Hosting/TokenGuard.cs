using System.Net;
using System.Text;
using Rmpss.Server.Service.Watching;

namespace Rmpss.Server.Service.Hosting;

/// <summary>Gives each request its <see cref="Caller"/>, or turns it away before any of its body is read.</summary>
internal sealed class TokenGuard(ServerSettings settings, People people, Instruments instruments)
{
    private readonly string? operatorsDigest = settings.Token is null ? null : Token.Digest(settings.Token);

    public Task GuardCall(HttpContext context, RequestDelegate next)
    {
        if (context.Request.Path.StartsWithSegments("/grpc.health.v1.Health") || Admits(context))
        {
            return next(context);
        }

        new Refusal(
            V1.ErrorReason.BadToken,
            "The server needs a token, and got none or the wrong one. Give it as the token argument, or in RMPSS_TOKEN."
        ).End(context.Response);
        return Task.CompletedTask;
    }

    public Task GuardPage(HttpContext context, RequestDelegate next)
    {
        if (!Admits(context))
        {
            context.Response.StatusCode = StatusCodes.Status401Unauthorized;
            context.Response.Headers.WWWAuthenticate =
                "Basic realm=\"rmpss: any user name, and the token as password\"";
            return context.Response.WriteAsync("This page needs the server's token.\n");
        }

        // Any web site can point its own name at loopback, and then read what is served there.
        var host = context.Request.Host.Host;
        if (
            !settings.NeedsToken
            && !settings.AllowsAnonymous
            && host != "localhost"
            && !IPAddress.TryParse(host, out _)
        )
        {
            context.Response.StatusCode = StatusCodes.Status403Forbidden;
            return context.Response.WriteAsync("Without a token, open this page as localhost or by its IP address.\n");
        }

        return next(context);
    }

    /// <summary>A browser cannot send a bearer token, so it sends a password.</summary>
    private static string TokenIn(string header)
    {
        var (parts, decoded) = (header.Split(' ', 2, StringSplitOptions.TrimEntries), new byte[header.Length]);
        return (parts[0].ToUpperInvariant(), parts[^1]) switch
        {
            ("BEARER", var token) when parts.Length == 2 => token,
            ("BASIC", var pair) when Convert.TryFromBase64String(pair, decoded, out var length) => Encoding
                .UTF8.GetString(decoded, 0, length)
                .Split(':', 2)[^1],
            _ => "",
        };
    }

    private Caller? HolderOf(HttpRequest request)
    {
        var digest = Token.Digest(TokenIn(request.Headers.Authorization.ToString()));
        return digest == operatorsDigest ? Caller.Operator : people.Find(digest);
    }

    private bool Admits(HttpContext context)
    {
        if ((settings.NeedsToken ? HolderOf(context.Request) : Caller.Operator) is { } caller)
        {
            context.Features.Set(caller);
            return true;
        }

        instruments.Refused(V1.ErrorReason.BadToken);
        return false;
    }
}
