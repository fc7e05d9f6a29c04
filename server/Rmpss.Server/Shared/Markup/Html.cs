using System.Net;

namespace Rmpss.Server.Markup;

/// <summary>Markup in which every interpolated value is escaped, unless it is markup itself.</summary>
internal sealed class Html
{
    private readonly string markup;

    private Html(string markup) => this.markup = markup;

    public static Html Empty { get; } = new("");

    public static Html Of(FormattableString template) =>
        new(string.Format(null, template.Format, [.. template.GetArguments().Select(Escaped)]));

    public static Html Join(IEnumerable<Html> pieces) => new(string.Concat(pieces));

    public override string ToString() => markup;

    private static object? Escaped(object? value) =>
        value is Html or int or long or double ? value : WebUtility.HtmlEncode(value?.ToString());
}
