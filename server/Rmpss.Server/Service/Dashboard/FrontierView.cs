using Rmpss.Protocol;
using Rmpss.Server.Markup;
using Rmpss.Server.Service.Storage;

namespace Rmpss.Server.Service.Dashboard;

/// <summary>The frontier of a run that has ended: its first two outputs as a plot, and all of them as a table.</summary>
internal static class FrontierView
{
    private const int MostShown = 200;

    public static Html Of(Summary summary)
    {
        if (summary is not { Demands.Frontier: { } frontier, Result.FrontOutputs: { Names.Count: > 0 } outputs })
        {
            return Html.Empty;
        }

        string[] names = [.. frontier.Minimize, .. frontier.Maximize];
        var count = outputs.Numbers.Count / outputs.Names.Count;
        var shown = Math.Min(count, MostShown);
        var points = Enumerable
            .Range(0, shown)
            .Select(k => k * (count - 1) / Math.Max(1, shown - 1))
            .ToDictionary(k => k + 1, k => OutputRows.InOrder(names, OutputRows.Named(outputs, k)).ToArray());
        return Html.Of($"""<article class="frontier">{Plot(names, points)}{Table(names, points)}</article>""");
    }

    private static Html Plot(string[] names, Dictionary<int, double[]> points)
    {
        var chart = new Chart(AxisOf(0), AxisOf(1), 480, 290);
        foreach (var (number, point) in points)
        {
            chart.Dot("dot", point[0], point[1], $"Point {number}");
        }

        return chart.Draw();

        Axis AxisOf(int output) => Axis.Over(Printable.Of(names[output]), points.Values.Select(point => point[output]));
    }

    private static Html Table(string[] names, Dictionary<int, double[]> points)
    {
        var rows =
            from point in points
            let cells = point.Value.Select(number => Html.Of($"<td>{Text.Number(number, 6)}"))
            select Html.Of($"""<tr><th scope="row">{point.Key}{Html.Join(cells)}""");
        return Html.Of(
            $"""
            <div class="scrolled"><table><caption>The frontier. Its weights are in the JSON export.</caption>
            <thead><tr><th>Point{Html.Join(names.Select(name => Html.Of($"<th>{Printable.Of(name)}")))}</thead>
            {Html.Join(rows)}
            </table></div>
            """
        );
    }
}
