namespace Rmpss.Server.Markup;

/// <summary>Marks between two axes, as SVG. Each kind of mark is styled by its class.</summary>
internal sealed class Chart(Axis across, Axis up, int width, int height)
{
    private const double Top = 8,
        LetterWidth = 7;

    private readonly double left =
            28 + LetterWidth * up.Ticks.Select(tick => tick.Label.Length).DefaultIfEmpty(0).Max(),
        right = width - 12,
        bottom = height - 40;

    private readonly List<Html> marks = [];

    public void Dot(string kind, double x, double y, string note) =>
        marks.Add(
            Html.Of($"""<circle class="{kind}" cx="{X(x):F1}" cy="{Y(y):F1}" r="3.5"><title>{note}</title></circle>""")
        );

    /// <summary>Words beside a dot, on the side that has more room.</summary>
    public void Tag(string kind, double x, double y, string words)
    {
        var (shift, anchor) = across.ShareOf(x) > 0.5 ? (-7, "end") : (7, "start");
        var baseline = Math.Min(Y(y) + 4, bottom - 3);
        marks.Add(
            Html.Of(
                $"""<text class="{kind}" x="{X(x) + shift:F1}" y="{baseline:F1}" text-anchor="{anchor}">{words}</text>"""
            )
        );
    }

    public void Line(string kind, IEnumerable<(double X, double Y)> points) =>
        marks.Add(
            Html.Of(
                $"""<polyline class="{kind}" points="{string.Join(' ', points.Select(point => $"{X(point.X):F1},{Y(point.Y):F1}"))}"/>"""
            )
        );

    public Html Draw() =>
        Html.Of(
            $"""
            <svg viewBox="0 0 {width} {height}" role="img" aria-label="{up.Title} against {across.Title}">
            {Html.Join(up.Ticks.Select(Level))}{Html.Join(across.Ticks.Select(Post))}
            <path class="axis" d="M{left} {Top}V{bottom}H{right}"/>
            <text class="title" x="{(left + right) / 2}" y="{height - 5}" text-anchor="middle">{Shortened(
                across.Title,
                right - left
            )}</text>
            <text class="title" transform="translate(13 {(Top + bottom)
                / 2}) rotate(-90)" text-anchor="middle">{Shortened(up.Title, bottom - Top)}</text>
            {Html.Join(marks)}
            </svg>
            """
        );

    private static string Shortened(string text, double room) =>
        Math.Max(2, (int)(room / LetterWidth)) is var most && text.Length > most
            ? $"{string.Concat(text.EnumerateRunes().Take(most - 1))}…"
            : text;

    private Html Level((double Value, string Label) tick) =>
        Html.Of(
            $"""<path class="grid" d="M{left} {Y(tick.Value):F1}H{right}"/><text x="{left - 6}" y="{Y(tick.Value) + 4:F1}" text-anchor="end">{tick.Label}</text>"""
        );

    private Html Post((double Value, string Label) tick) =>
        Html.Of(
            $"""<text x="{X(tick.Value):F1}" y="{bottom + 16}" text-anchor="middle">{Shortened(tick.Label, 1.2 * (right - left) / across.Ticks.Count)}</text>"""
        );

    private double X(double value) => left + (right - left) * across.ShareOf(value);

    private double Y(double value) => bottom - (bottom - Top) * up.ShareOf(value);
}
