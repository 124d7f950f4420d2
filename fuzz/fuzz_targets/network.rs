//! Networks in each format and encoding. What follows a zero byte is a file of evidence.

#![no_main]

use stablec::{Input, InputFormat, Opened, Purpose, Question};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let files = bytes.splitn(2, |&byte| byte == 0);
    let inputs: Vec<Input> = files.map(|file| Input::text("input", file)).collect();
    _ = inputs[0].format();
    for format in [InputFormat::Bif, InputFormat::Hugin, InputFormat::Uai] {
        let mut options = stablec_fuzz::options();
        options.format = Some(format);
        options.purpose = if bytes.len() % 2 == 0 { Purpose::Query } else { Purpose::Reuse };
        if let Ok(Opened::Model(problem)) = stablec::open(&inputs, &Question::default(), &options) {
            stablec_fuzz::compile(&problem);
        }
    }
});
