namespace Rmpss.Server.Markup;

/// <summary>The files that are built into the server.</summary>
internal static class Resource
{
    public static string Text(string name)
    {
        using var reader = new StreamReader(typeof(Resource).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }

    /// <summary>With the colours and the look of charts, which every page shares.</summary>
    public static string Style(string name) => Text("shared.css") + Text(name);
}
