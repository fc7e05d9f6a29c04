using Rmpss.Server.Markup;

namespace Rmpss.Server.Service.Dashboard;

/// <summary>What is around every page. Addresses are relative, so that a proxy may serve them under any path.</summary>
internal static class Frame
{
    public static Html Of(string title, Html heading, Html main) =>
        Html.Of(
            $"""
            <!doctype html>
            <html lang="en">
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{title}</title>
            <link rel="icon" href="data:,">
            <link rel="stylesheet" href="status.css">
            <script src="status.js" defer></script>
            <header><h1>{heading}</h1><p id="link" role="status"></p></header>
            <main>{main}</main>
            </html>
            """
        );

    public static Html Notice(string text) => Html.Of($"""<p class="notice">{text}</p>""");

    /// <summary>The name goes in the query, since a browser would resolve a path with ".." in it.</summary>
    public static string AddressOf(string page, RunName name) =>
        $"{page}?id={Uri.EscapeDataString(name.RunId)}"
        + (name.Person == "" ? "" : $"&person={Uri.EscapeDataString(name.Person)}");

    public static RunName NameIn(HttpRequest request) => new($"{request.Query["person"]}", $"{request.Query["id"]}");
}
