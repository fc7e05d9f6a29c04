// A mixture with known components (appendix C of Das, 2021): which blend of Poisson rates explains how many
// death notices a newspaper printed each day? The counts are from Hasselblad (1969), JASA 64.
using Rmpss;

int[] days = [162, 267, 271, 185, 111, 61, 27, 8, 3, 1];
double[] rates = [0.5, 1, 1.5, 2, 2.5, 3, 4, 5];

var server = Environment.GetEnvironmentVariable("RMPSS_SERVER");
var where = string.IsNullOrEmpty(server) ? "in-process" : $"through {server}";
Console.WriteLine($"Fitting {rates.Length} Poisson weights to {days.Sum()} days of death notices, {where}.\n");
Console.WriteLine("evaluations  log-likelihood");
var shown = 0L;
var result = await Optimizer.MaximizeAsync(LogLikelihood, new Problem(rates.Length), new() { Callback = ShowProgress });

Console.WriteLine($"\n{result.Message}\nLog-likelihood {result.Value:F6} after {result.Evaluations} evaluations.");
Console.WriteLine("\nrate  weight");
foreach (var (rate, weight) in rates.Zip(result.X))
{
    Console.WriteLine($"{rate,4:F1}  {weight:F4}  {new string('#', (int)Math.Round(50 * weight))}".TrimEnd());
}

Console.WriteLine("\nnotices  days  fitted");
foreach (var (notices, count) in days.Index())
{
    Console.WriteLine($"{notices,7}  {count,4}  {days.Sum() * Chance(notices, result.X),6:F1}");
}

return result.Success ? 0 : 1;

double Chance(int notices, ReadOnlySpan<double> weights)
{
    var factorial = Enumerable.Range(1, notices).Aggregate(1.0, (product, k) => product * k);
    var chances = rates.Select(rate => Math.Exp(-rate) * Math.Pow(rate, notices) / factorial);
    return chances.Zip(weights.ToArray(), (chance, weight) => chance * weight).Sum();
}

double LogLikelihood(ReadOnlySpan<double> weights)
{
    var sum = 0.0;
    for (var notices = 0; notices < days.Length; notices++)
    {
        sum += days[notices] * Math.Log(Chance(notices, weights));
    }

    return sum;
}

bool ShowProgress(Result soFar)
{
    if (soFar.Evaluations >= 2 * shown)
    {
        Console.WriteLine($"{shown = soFar.Evaluations,11}  {soFar.Value,14:F6}");
    }

    return false;
}
